"""The operations of the OpenAPI document, and their examples."""


def operations(document):
    """As Swagger UI lists them: by tag, in the order in which the tags first appear."""
    found = [(method, path, each) for path, methods in document["paths"].items() for method, each in methods.items()]
    tags = [each["tags"] for _, _, each in found]
    return sorted(found, key=lambda route: tags.index(route[2]["tags"]))


def offered(node, schemas):
    """What Swagger UI fills in for a parameter or a body. None if it leaves it empty."""
    if "example" in node:
        return node["example"]
    if "examples" in node:
        return next(iter(node["examples"].values()))["value"]
    schema = node["schema"].get("anyOf", [node["schema"]])[0]
    schema = schemas[schema["$ref"].rsplit("/", 1)[1]] if "$ref" in schema else schema
    return schema.get("examples", schema.get("enum", [None]) if node.get("required") else [schema.get("default")])[0]


def example_request(operation, schemas):
    """The parameters, by where they go, and the body that Swagger UI offers."""
    given, body = {"path": {}, "query": {}, "header": {}}, None
    for parameter in operation.get("parameters", ()):
        if (value := offered(parameter, schemas)) is not None:
            given[parameter["in"]][parameter["name"]] = value
    if content := operation.get("requestBody", {}).get("content"):
        assert next(iter(content)) == "application/json", operation["operationId"]
        body = offered(content["application/json"], schemas)
        assert body is not None, operation["operationId"]
    return given, body
