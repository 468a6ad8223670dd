"""Fitting and evaluating models. The only importer of scikit-learn."""
