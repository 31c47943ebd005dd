"""Other programs' files, dropped on the app."""

import numpy as np
import pandas as pd


def test_a_parquet_file_opens_and_a_false_picture_offers_no_options(open_app):
    tab = open_app(problem="poisson")
    tab.upload("cells.tif", b"Access denied")
    tab.see("named like a picture but holds text")
    tab.see("Leave this file")
    tab.expect(tab.page.get_by_text("Try other options")).to_be_hidden()

    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)), columns=list("abcd"))
    tab.upload("people.parquet", frame.to_parquet())
    tab.see("30 samples of 4 variables")
