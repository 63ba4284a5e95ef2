"""The layers of each known mass. `model/known_masses.py` lists the masses."""
