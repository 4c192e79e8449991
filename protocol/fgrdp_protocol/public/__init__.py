"""What everyone knows: the question, the announcements and the result. No friend list is here."""
