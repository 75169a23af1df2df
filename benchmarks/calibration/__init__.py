"""How often each statistic finds something in nothing, and how often what was planted."""
