"""How an analyst is set up. The command line imports the token at start-up, so keep it light."""
