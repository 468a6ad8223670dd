"""The local page. Only `pcaudit serve` imports this, and with it Flask and waitress."""
