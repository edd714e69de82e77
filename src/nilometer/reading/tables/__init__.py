"""The stages of reading a general table: its cells, its body, its header, its shape, its time, its values.

`formats/table.py` runs them in that order.
"""
