package keyrack_test

import (
	"fmt"
	"log"

	"keyrack"
)

func Example() {
	file, err := keyrack.Open("../../reader/tests/golden/bytes-default-all.kr")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	index, err := file.Index()
	if err != nil {
		log.Fatal(err)
	}

	if id, ok := index.GetString("key 7"); ok {
		value, err := file.Columns()[0].Bytes(id)
		fmt.Println(id, string(value), err)
	}
	_, ok := index.GetString("a stranger")
	fmt.Println(ok)
	// Output:
	// 7 value 7 <nil>
	// false
}
