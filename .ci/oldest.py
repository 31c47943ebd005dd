"""Print the lower bounds in pyproject.toml as exact pins."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in map(Requirement, group):
        for bound in requirement.specifier:
            if bound.operator == ">=":
                where = f"; {requirement.marker}" if requirement.marker else ""
                print(f"{requirement.name}=={bound.version}{where}")
