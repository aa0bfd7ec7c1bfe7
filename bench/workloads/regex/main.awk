/user[0-9]+7 (GET|PUT)/
