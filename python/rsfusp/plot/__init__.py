"""Figures. ``pictures`` and ``curves`` reduce data to a ``model.Sheet``, which ``render`` draws."""
