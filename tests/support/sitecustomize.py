"""With this folder on PYTHONPATH, every script and worker process can import `occumap`."""

__import__("checkout")
__import__("other_draws")
