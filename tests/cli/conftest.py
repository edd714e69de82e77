import pytest
from typer.testing import CliRunner

from nilometer.cli import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in an empty folder, and check its exit code."""
    monkeypatch.chdir(tmp_path)

    def invoke(command, code=0, stdin=None):
        result = CliRunner().invoke(app, command.split(), input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke
