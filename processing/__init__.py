"""The Processing provider. It imports only qgis and the standard library."""
