from qgis.core import QgsApplication


def test_the_catalogue_and_the_reference_are_those_of_the_provider(run):
    import catalogue

    for path, content in catalogue.files().items():
        assert path.read_text(encoding="utf-8") == content, "Run make catalogue."


def test_every_algorithm_has_help_with_an_example(run):
    algorithms = QgsApplication.processingRegistry().providerById("occumap").algorithms()
    assert [a.name() for a in algorithms if "Example" not in a.shortHelpString()] == [
        "install_engine"
    ]
