"""A run's validations as a Great Expectations project of their own: suites, stored results and Data Docs."""

import html
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from outfall.data_contracts.runner import Validation, great_expectations, using_context

INDEX = "gx/uncommitted/data_docs/local_site/index.html"

Document = dict[str, Any]  # a validation result as JSON data


def write_project(folder: Path, run_name: str, validations: Sequence[Validation]) -> None:
    """A suite holds the rules of one table that had something to judge. A large fleet has several batches of each."""
    gx = great_expectations()
    run_id = gx.RunIdentifier(run_name)
    documents = [_to_document(each) for each in validations]
    folder.mkdir(parents=True)
    with using_context():
        context = gx.get_context(mode="file", project_root_dir=folder)
        # The pages take a failing value for HTML, so they are built from an escaped copy.
        _store(context, run_id, _escape(documents))
        context.build_data_docs()
        _store(context, run_id, documents)


def _to_document(validation: Validation) -> Document:
    document = validation.result.to_json_dict() | {"suite_name": validation.suite}
    for each in document["results"]:
        each["expectation_config"]["kwargs"].pop("batch_id", None)
        each["expectation_config"]["meta"].pop("index")
    return document


def _store(context: Any, run_id: Any, documents: Sequence[Document]) -> None:
    from great_expectations.core.expectation_validation_result import expectationSuiteValidationResultSchema
    from great_expectations.data_context.types import resource_identifiers as keys

    batches, suites = Counter[str](), dict[str, dict[str, Document]]()
    for document in documents:
        batches[name := document["suite_name"]] += 1
        rules = [each["expectation_config"] for each in document["results"]]
        suites.setdefault(name, {}).update({repr(rule): rule for rule in rules})
        result = expectationSuiteValidationResultSchema.load(document)
        result.meta |= {"run_id": run_id, "expectation_suite_name": name}
        key = keys.ValidationResultIdentifier(keys.ExpectationSuiteIdentifier(name), run_id, f"batch-{batches[name]}")
        context.validation_results_store.set(key, result)
    for name, own in suites.items():
        context.suites.add_or_update(great_expectations().ExpectationSuite(name=name, expectations=[*own.values()]))


def _escape(data: Any) -> Any:
    if isinstance(data, dict):
        return {_escape(key): _escape(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_escape(each) for each in data]
    return html.escape(data, quote=False) if isinstance(data, str) else data
