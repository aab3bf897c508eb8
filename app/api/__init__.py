"""HTTP routes and schemas, one module a resource."""
