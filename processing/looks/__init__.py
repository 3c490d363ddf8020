"""How each output is drawn. core/spec/styles.py says which has which look."""
