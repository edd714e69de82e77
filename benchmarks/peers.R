# Time one R peer on the series in a file (a row each). Prints the median seconds and the peer's last answer,
# or nothing if the package is not installed. Usage: Rscript peers.R PEER FILE COLUMNS REPEATS
arguments <- commandArgs(trailingOnly = TRUE)
peer <- arguments[1]
if (!suppressMessages(requireNamespace(peer, quietly = TRUE))) quit()
series <- matrix(readBin(arguments[2], "double", file.size(arguments[2]) / 8), ncol = as.integer(arguments[3]), byrow = TRUE)

# SuperGauss has no fitting function, so its Toeplitz solver is put inside the profile likelihood.
supergauss <- function(z) {
  n <- length(z)
  toeplitz <- SuperGauss::Toeplitz$new(N = n)
  columns <- cbind(1, z)
  deviance <- function(H) {
    toeplitz$set_acf(SuperGauss::msd2acf((1:n)^(2 * H)))
    gram <- crossprod(columns, toeplitz$solve(columns))
    n * log(gram[2, 2] - gram[1, 2]^2 / gram[1, 1]) + toeplitz$log_det()
  }
  optimize(deviance, c(0.01, 0.99))$minimum
}

fit <- switch(peer,
  SuperGauss = supergauss,
  FGN = function(z) FGN::GetFitFGN(z)$H,
  HKprocess = function(z) HKprocess::mleHK(z)[[3]],
  # arfima leaves out the likelihood's constant.
  arfima = function(z) arfima::arfima(z, order = c(1, 0, 1), quiet = TRUE)$modes[[1]]$loglik -
    length(z) / 2 * (log(2 * pi) + 1),
  forecast = function(z) forecast::auto.arima(z, d = 0, max.p = 3, max.q = 3, max.order = 6, seasonal = FALSE,
                                              ic = "aic", stepwise = FALSE, approximation = FALSE)$loglik
)
if (ncol(series) <= 1000) for (i in 1:2) fit(series[1, ])
times <- numeric(as.integer(arguments[4]))
for (i in seq_along(times)) {
  start <- Sys.time()
  for (row in seq_len(nrow(series))) answer <- fit(series[row, ])
  times[i] <- as.numeric(Sys.time() - start, units = "secs")
}
cat(median(times), format(answer, digits = 12), "\n")
