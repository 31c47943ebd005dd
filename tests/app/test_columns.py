"""A table's preview, and the roles of its columns."""

from contextlib import closing

import numpy as np
import pandas as pd

import scopt_app
from scopt_app.state import workspace
from scopt_core.io import Upload, read_regression
from scopt_core.kinds.table_options import with_role
from scopt_core.options import Values


def table(width=3):
    values = np.random.default_rng(0).normal(size=(40, width)).round(2)
    frame = pd.DataFrame(values, columns=[f"g{at}" for at in range(width)])
    frame.insert(0, "<b>site", ["north", "<i>south"] * 20)
    frame.loc[:3, "g1"] = -999
    return frame.assign(out=3 * values[:, 0] + np.arange(40) % 2)


def upload(frame):
    return Upload("t.csv", frame.to_csv(index=False).encode())


def test_roles_are_changed_in_the_preview(open_app):
    tab = open_app(problem="lasso", rows=20, features=4, nonzeros=1)
    tab.upload("t.csv", upload(table(200)).content)
    tab.press("Take -999 for a gap")
    tab.see("36 samples of 201 features, centred and scaled")
    tab.press("Table and columns")
    tab.see("<i>south", ".cells")
    assert tab.page.locator(".cells select").count() == 40
    tab.choose("Role of <b>site", "Unpenalised category")
    tab.see("Not penalised: '<b>site=north'")
    tab.field("Find columns").fill("g19")
    tab.press("Leave out these 11")
    tab.see("191 of 202 columns in use")
    tab.press("Run")
    tab.see("(intercept)")


def test_a_role_leaves_the_others_as_they_were():
    source, options = upload(table(9)), {"response", "columns", "drop", "categories", "unpenalized"}
    values = {"response": "", "columns": ["g*", "out"], "drop": ["g2:g7"], "unpenalized": ["g0"]}
    values["categories"] = []
    for place, role in (5, "used"), (0, "category"), (10, "response"), (1, "left out"):
        before = read_regression(
            source, **values | {"response": values["response"] or None}
        ).preview
        values |= with_role(before, [place], role, Values(**values), options)
        expected = [role if at == place else now for at, now in enumerate(before.roles)]
        assert read_regression(source, **values).preview.roles == expected


def test_a_workspace_keeps_how_the_table_was_prepared(session):
    def reopened():
        session.settle()
        return workspace.read(Upload("w.scopt", workspace.to_bytes(session.workspace()))).loaded

    session.loader.receive("data", upload(table()))
    session.settle()
    session.choices.change(missing=["-999"], gaps="pairwise", correlation="kendall")
    data, rows = reopened().dataset, np.arange(20)
    expected = table().replace(-999, np.nan).iloc[rows, 1:].corr("kendall")
    np.testing.assert_allclose(data.of_rows(rows), expected)
    assert data.preview.gaps == [0, 0, 4, 0, 0]

    session.loader.choose_problem("lasso")
    session.settle()
    session.choices.change(unpenalized=["g2"])
    problem = reopened().problem
    assert list(problem.unpenalized) == [3]
    np.testing.assert_allclose(problem.scales[1], table().g0[4:].std(ddof=0))
    np.testing.assert_allclose(problem.means[-1], table().out[4:].mean())


def test_a_data_frame_keeps_its_categories():
    frame = table().assign(g2=pd.Categorical([4, 6, 6, 6] * 10))
    with closing(scopt_app.show(frame.drop(columns="out"), response=frame.out)) as lab:
        lab.run()
        assert lab.wait()[0].names == ("<b>site=north", "g0", "g1", "g2=4")
