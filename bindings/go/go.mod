module keyrack

go 1.19
