"""Simulated honest experts, labelled data and the Monte Carlo studies."""
