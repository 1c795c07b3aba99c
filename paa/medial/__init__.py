"""The spoke model of an organ: alignment, correspondence, surface, fitting, simulation."""
