"""import-linter bans circles among sibling modules. This also sees those through a package's `__init__`."""

from graphlib import TopologicalSorter

import grimp


def test_the_only_import_circle_is_that_of_a_result_that_draws_itself():
    graph = grimp.build_graph("markovail", cache_dir=None)
    graph.remove_import(importer="markovail.results.result", imported="markovail.reports.publish")
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules  # a circle raises, and names its modules
