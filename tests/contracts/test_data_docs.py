"""Great Expectations' own records of a run, on request."""

from pathlib import Path

from fleets import run, sewage, write_study

from outfall.data_contracts.runner import great_expectations, load_contract, using_context
from outfall.store.folder import ResultsFolder

HOSTILE = "<script>alert(1)</script>"


def test_a_run_leaves_a_project_that_great_expectations_opens(tmp_path):
    plants = {HOSTILE: (sewage(2), {"model": "asm1"}), "south": sewage(4).assign(flow=-1.0)}
    rule = "{type: expect_column_values_to_be_in_set, kwargs: {column: plant, value_set: [x]}, severity: warning}"
    (tmp_path / "mine.yaml").write_text(f"expectations: [{rule}]")
    study = write_study(tmp_path, plants, data_docs=True, contracts={"results": "mine.yaml"})
    with using_context(theirs := object()):
        summary = run(study, tmp_path / "out")
        assert great_expectations().data_context.data_context.context_factory.project_manager._project is theirs

    project = tmp_path / "out/validations" / Path(summary.store).stem
    assert "influent-readings" in Path(summary.data_docs).read_text(encoding="utf-8")
    pages = "".join(path.read_text(encoding="utf-8") for path in project.rglob("*.html"))
    assert "alert(1)" in pages
    assert HOSTILE not in pages
    with using_context():
        context = great_expectations().get_context(mode="file", project_root_dir=project)
        results = [context.validation_results_store.get(key) for key in context.validation_results_store.list_keys()]
        suite = context.suites.get("simulation-cases")
    failed = {
        each.expectation_config.meta["rule"]: each.result for one in results for each in one.results if not each.success
    }
    assert failed["flow-range"]["unexpected_count"] == 4
    assert {each.meta["rule"] for each in suite.expectations} <= {
        each.name for each in load_contract("simulation").rules
    }
    assert len(suite.expectations) > 5

    folder = ResultsFolder(tmp_path / "out")
    folder.storage.write("runs/29990101T000000Z.zarr/zarr.json", b"{}")
    folder.storage.write("LATEST", b"29990101T000000Z")
    with folder.writer() as writer:
        writer.prune_runs(days=-1, newest=1)
    assert not project.exists()
