"""Finding, installing and running the engine, which is a child process."""
