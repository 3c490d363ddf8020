import numpy as np
from occumap.core.results.certainty import certainty_classes


def test_a_site_is_in_the_first_class_that_holds_it():
    mean = np.array([0, 0.25, 0.3, 0.6, 1, 0.1, 0.9, 0.5, np.nan, 0.5])
    sd = np.array([0, 0.1, 0.05, 0.05, 0.01, 0.15, 0.2, 0.3, 0.1, np.nan])
    expected = [1, 1, 2, 3, 4, 5, 6, 7, np.nan, np.nan]
    np.testing.assert_equal(certainty_classes(mean, sd), expected)
