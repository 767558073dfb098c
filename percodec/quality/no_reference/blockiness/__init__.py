"""The seven measures of JPEG blocking in Corchs, section 3.1."""
