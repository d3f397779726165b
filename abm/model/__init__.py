"""What the Mesa models of all economies share: their cast, their books and their records."""
