"""What a model is: expressions, equations, roles, views, incidence and interventions."""
