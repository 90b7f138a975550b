"""Order books. They know no FIX and no members."""
