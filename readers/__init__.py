"""Users' files to cells and series. Nothing here knows a tariff."""
