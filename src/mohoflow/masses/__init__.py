"""The known masses and their fields. `config/masses.py` lists them."""
