"""The works that reports cite, as docs/references.md has them."""

from typing import NamedTuple


class Work(NamedTuple):
    citation: str
    doi: str = ""


BORCHERS_2008 = Work(
    "Borchers, D. L. and Efford, M. G. (2008). Spatially explicit maximum likelihood methods "
    "for capture-recapture studies. Biometrics 64, 377–385.",
    "10.1111/j.1541-0420.2007.00927.x",
)
BORCHERS_2014 = Work(
    "Borchers, D., Distiller, G., Foster, R., Harmsen, B. and Milazzo, L. (2014). "
    "Continuous-time spatially explicit capture-recapture models, with an application to a "
    "jaguar camera-trap survey. Methods in Ecology and Evolution 5, 656–665.",
    "10.1111/2041-210X.12196",
)
BROMS_2013 = Work(
    "Broms, K. M. (2013). Using presence-absence data on areal units to model the ranges and "
    "range shifts of select South African bird species. Doctoral dissertation, University of "
    "Washington.",
)
DATTA_2016 = Work(
    "Datta, A., Banerjee, S., Finley, A. O. and Gelfand, A. E. (2016). Hierarchical "
    "nearest-neighbor Gaussian process models for large geostatistical datasets. Journal of the "
    "American Statistical Association 111, 800–812.",
    "10.1080/01621459.2015.1044091",
)
DISTILLER_2015 = Work(
    "Distiller, G. and Borchers, D. (2015). A spatially explicit capture-recapture estimator "
    "for single-catch traps. Ecology and Evolution 5, 5075–5087.",
    "10.1002/ece3.1748",
)
DISTILLER_2016 = Work(
    "Distiller, G. (2016). A continuous-time formulation for spatial capture-recapture models. "
    "Doctoral thesis, published by the University of Cape Town.",
)
DORAZIO_2005 = Work(
    "Dorazio, R. M. and Royle, J. A. (2005). Estimating size and composition of biological "
    "communities by modeling the occurrence of species. Journal of the American Statistical "
    "Association 100, 389–398.",
    "10.1198/016214505000000015",
)
GELFAND_1998 = Work(
    "Gelfand, A. E. and Ghosh, S. K. (1998). Model choice: a minimum posterior predictive loss "
    "approach. Biometrika 85, 1–11.",
    "10.1093/biomet/85.1.1",
)
GUILLERA_ARROITA_2011 = Work(
    "Guillera-Arroita, G., Morgan, B. J. T., Ridout, M. S. and Linkie, M. (2011). Species "
    "occupancy modeling for detection data collected along a transect. Journal of Agricultural, "
    "Biological, and Environmental Statistics 16, 301–317.",
    "10.1007/s13253-010-0053-3",
)
HINES_2010 = Work(
    "Hines, J. E., Nichols, J. D., Royle, J. A., MacKenzie, D. I., Gopalaswamy, A. M., Kumar, "
    "N. S. and Karanth, K. U. (2010). Tigers on trails: occupancy modeling for cluster "
    "sampling. Ecological Applications 20, 1456–1466.",
    "10.1890/09-0321.1",
)
HUGHES_2013 = Work(
    "Hughes, J. and Haran, M. (2013). Dimension reduction and alleviation of confounding for "
    "spatial generalized linear mixed models. Journal of the Royal Statistical Society, Series "
    "B.",
    "10.1111/j.1467-9868.2012.01041.x",
)
JOHNSON_2013 = Work(
    "Johnson, D. S., Conn, P. B., Hooten, M. B., Ray, J. C. and Pond, B. A. (2013). Spatial "
    "occupancy models for large data sets. Ecology 94, 801–808.",
    "10.1890/12-0564.1",
)
MACKENZIE_2002 = Work(
    "MacKenzie, D. I., Nichols, J. D., Lachman, G. B., Droege, S., Royle, J. A. and Langtimm, "
    "C. A. (2002). Estimating site occupancy rates when detection probabilities are less than "
    "one. Ecology 83, 2248–2255.",
    "10.1890/0012-9658(2002)083[2248:ESORWD]2.0.CO;2",
)
MACKENZIE_2003 = Work(
    "MacKenzie, D. I., Nichols, J. D., Hines, J. E., Knutson, M. G. and Franklin, A. B. (2003). "
    "Estimating site occupancy, colonization, and local extinction when a species is detected "
    "imperfectly. Ecology 84, 2200–2207.",
    "10.1890/02-3090",
)
MACKENZIE_2004 = Work(
    "MacKenzie, D. I. and Bailey, L. L. (2004). Assessing the fit of site-occupancy models. "
    "Journal of Agricultural, Biological, and Environmental Statistics 9, 300–318.",
    "10.1198/108571104X3361",
)
MORAN_1950 = Work(
    "Moran, P. A. P. (1950). Notes on continuous stochastic phenomena. Biometrika 37, 17–23.",
    "10.2307/2332142",
)
NEAL_2011 = Work(
    "Neal, R. M. (2011). MCMC using Hamiltonian dynamics. In Handbook of Markov Chain Monte "
    "Carlo, 113–162. Chapman and Hall/CRC.",
    "10.1201/b10905-6",
)
PACIFICI_2016 = Work(
    "Pacifici, K., Reich, B. J., Dorazio, R. M. and Conroy, M. J. (2016). Occupancy estimation "
    "for rare species using a spatially-adaptive sampling design. Methods in Ecology and "
    "Evolution 7, 285–293.",
    "10.1111/2041-210X.12499",
)
SPIEGELHALTER_2002 = Work(
    "Spiegelhalter, D. J., Best, N. G., Carlin, B. P. and van der Linde, A. (2002). Bayesian "
    "measures of model complexity and fit. Journal of the Royal Statistical Society, Series B "
    "64, 583–639.",
    "10.1111/1467-9868.00353",
)
THOMPSON_1990 = Work(
    "Thompson, S. K. (1990). Adaptive cluster sampling. Journal of the American Statistical "
    "Association 85, 1050–1059.",
    "10.1080/01621459.1990.10474975",
)
VECCHIA_1988 = Work(
    "Vecchia, A. V. (1988). Estimation and model identification for continuous spatial "
    "processes. Journal of the Royal Statistical Society, Series B 50, 297–312.",
    "10.1111/j.2517-6161.1988.tb01729.x",
)
VEHTARI_2017 = Work(
    "Vehtari, A., Gelman, A. and Gabry, J. (2017). Practical Bayesian model evaluation using "
    "leave-one-out cross-validation and WAIC. Statistics and Computing 27, 1413–1432.",
    "10.1007/s11222-016-9696-4",
)
VEHTARI_2021 = Work(
    "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021). "
    "Rank-normalization, folding, and localization: an improved R-hat for assessing convergence "
    "of MCMC. Bayesian Analysis 16, 667–718.",
    "10.1214/20-BA1221",
)
