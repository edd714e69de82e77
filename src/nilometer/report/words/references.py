"""The works that a page's methods may cite, by how its paragraph names them."""

REFERENCES = {
    "Akaike 1974": "Akaike, H. (1974). A new look at the statistical model identification. IEEE Transactions "
    "on Automatic Control 19, 716-723.",
    "Benmehdi et al. 2011": "Benmehdi, S., Makarava, N., Benhamidouche, N. and Holschneider, M. (2011). "
    "Bayesian estimation of the self-similarity exponent of the Nile River fluctuation. Nonlinear Processes "
    "in Geophysics 18, 441-446.",
    "Besag and Clifford 1991": "Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. "
    "Biometrika 78, 301-304.",
    "Box and Cox 1964": "Box, G. E. P. and Cox, D. R. (1964). An analysis of transformations. Journal of the "
    "Royal Statistical Society B 26, 211-252.",
    "Diebold and Mariano 1995": "Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. "
    "Journal of Business and Economic Statistics 13, 253-263.",
    "Gneiting and Raftery 2007": "Gneiting, T. and Raftery, A. E. (2007). Strictly proper scoring rules, "
    "prediction, and estimation. Journal of the American Statistical Association 102, 359-378.",
    "Hamed 2008": "Hamed, K. H. (2008). Trend detection in hydrologic data: the Mann-Kendall trend test "
    "under the scaling hypothesis. Journal of Hydrology 349, 350-363.",
    "Harvey et al. 1997": "Harvey, D., Leybourne, S. and Newbold, P. (1997). Testing the equality of "
    "prediction mean squared errors. International Journal of Forecasting 13, 281-291.",
    "Hipel and McLeod 1994": "Hipel, K. W. and McLeod, A. I. (1994). Time Series Modelling of Water "
    "Resources and Environmental Systems. Elsevier, Amsterdam. Chapter 10.",
    "Hosking 1981": "Hosking, J. R. M. (1981). Fractional differencing. Biometrika 68, 165-176.",
    "Koutsoyiannis 2003": "Koutsoyiannis, D. (2003). Climate change, the Hurst phenomenon, and hydrological "
    "statistics. Hydrological Sciences Journal 48, 3-24.",
    "Mandelbrot and Van Ness 1968": "Mandelbrot, B. B. and Van Ness, J. W. (1968). Fractional Brownian "
    "motions, fractional noises and applications. SIAM Review 10, 422-437.",
    "Thomas and Burden 1963": "Thomas, H. A. and Burden, R. P. (1963). Operations Research in Water Quality "
    "Management. Harvard Water Resources Group, Cambridge, Massachusetts.",
    "Tyralis and Koutsoyiannis 2011": "Tyralis, H. and Koutsoyiannis, D. (2011). Simultaneous estimation of "
    "the parameters of the Hurst-Kolmogorov stochastic process. Stochastic Environmental Research and Risk "
    "Assessment 25, 21-33.",
    "Whittle 1953": "Whittle, P. (1953). Estimation and information in stationary time series. Arkiv for "
    "Matematik 2, 423-434.",
}


def cited_in(text: str) -> list[str]:
    return [reference for name, reference in REFERENCES.items() if name in text]
