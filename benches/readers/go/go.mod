module lookups

go 1.19

require keyrack v0.0.0

replace keyrack => ../../../bindings/go
