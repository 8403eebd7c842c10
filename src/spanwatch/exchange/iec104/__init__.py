"""IEC 60870-5-104. Only `station`, `master_link` and `remote` need the iec104 extra."""
