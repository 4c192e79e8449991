"""What the commands of the member, the server and the lab share. Internal."""
