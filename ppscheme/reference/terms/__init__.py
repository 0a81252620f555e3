"""References for equations with viscosity or a source. They share no solver code with the methods."""
