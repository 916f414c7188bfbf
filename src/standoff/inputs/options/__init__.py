"""What a user may say of a consultation: as flags, as arguments, or in a rules file. No data file is opened here."""
