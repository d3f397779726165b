"""The live view in a browser. Only `page`, `controls` and `server` need the `app` extra."""
