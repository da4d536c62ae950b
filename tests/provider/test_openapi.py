"""The OpenAPI document, and a short seeded fuzz of the routes against it."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from graphseal_common.families.table import family_names, load_family
from graphseal_common.trust.proof import MEDIA_TYPE
from tests.provider.hosting import chain, url_of

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


@pytest.fixture(scope="module")
def document(http):
    return http.get("/openapi.json").json()


@pytest.fixture(scope="module")
def schema(document):
    return schemathesis.openapi.from_dict(document)


@pytest.mark.parametrize("name", family_names())
def test_each_family_has_a_typed_route(document, name):
    def resolved(reference):
        return document["components"]["schemas"][reference["$ref"].rpartition("/")[2]]

    family, operation = (
        load_family(name),
        document["paths"][f"/v1/datasets/{{name}}/{name}"]["post"],
    )
    body = resolved(operation["requestBody"]["content"]["application/json"]["schema"])
    assert body["properties"].keys() == {"query", *family.options.model_fields}
    answers = operation["responses"]["200"]["content"]
    assert answers.keys() == {"application/json", MEDIA_TYPE}
    hit = resolved(resolved(answers["application/json"]["schema"])["properties"]["hits"]["items"])
    assert hit["properties"].keys() == family.hit_schema.__annotations__.keys()
    for status in ("400", "401", "404", "413", "422", "429"):
        assert operation["responses"][status]["content"].keys() == {"application/problem+json"}


def test_the_document_is_valid(schema):
    assert schema.validate() is None


def test_an_answer_with_hits_conforms(http, schema):
    operation = schema["/v1/datasets/{name}/similar"]["POST"]
    case = operation.Case(path_parameters={"name": "data"}, body={"query": chain("AB")})
    assert case.call_and_validate(url_of(http), checks=CHECKS).json()["hits"]


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_generated_requests(http, schema, mode):
    strategy = schema["/v1/datasets/{name}/similar"]["POST"].as_strategy(generation_mode=mode)

    @settings(
        max_examples=20,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def conforms(case):
        case.path_parameters = {"name": "data"}
        case.call_and_validate(url_of(http), checks=CHECKS, timeout=300)

    conforms()
