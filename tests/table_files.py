from scopt_core.files.source import opened
from scopt_core.files.tables.load import load_table


def table_of(source, variable=None):
    with opened(source) as file:
        return load_table(file, variable)
