package main

import (
	"math"
	"strconv"
	"strings"

	"keyrack"
)

var escapes = strings.NewReplacer("\t", `\t`, "\n", `\n`, "\r", `\r`, `\`, `\\`)

func appendRow(row []byte, key any, id uint64, columns []*keyrack.Column) ([]byte, error) {
	if id == keyrack.NoID {
		return append(appendField(append(row, '-'), key), '\n'), nil
	}
	values, rows := make([][]any, len(columns)), 1
	for i, column := range columns {
		var err error
		if values[i], err = column.AllValuesAt(id); err != nil {
			return nil, err
		}
		rows = len(values[i])
	}
	for nth := 0; nth < rows; nth++ {
		row = appendField(strconv.AppendUint(row, id, 10), key)
		for _, own := range values {
			row = appendField(row, own[nth])
		}
		row = append(row, '\n')
	}
	return row, nil
}

func appendField(row []byte, field any) []byte {
	row = append(row, '\t')
	switch field := field.(type) {
	case uint64:
		return strconv.AppendUint(row, field, 10)
	case int64:
		return strconv.AppendInt(row, field, 10)
	case float32:
		return append(row, formatFloat(float64(field), 32)...)
	case float64:
		return append(row, formatFloat(field, 64)...)
	}
	return append(row, escapes.Replace(string(field.([]byte)))...)
}

// formatFloat has the fewest digits that read back as the same number, as in 1, 0.1 and 1.5e-5.
func formatFloat(x float64, bits int) string {
	switch {
	case math.IsNaN(x):
		return "NaN"
	case math.Signbit(x):
		return "-" + formatFloat(-x, bits)
	case math.IsInf(x, 1):
		return "inf"
	}
	digits, exponent := decimal(x, -1, bits)
	// Exactly between two candidates, Go takes the even one and the command the larger.
	if isExactly(x, 17, digits+"5") && isExactly(x, 800, digits+"5") {
		digits = digits[:len(digits)-1] + string(digits[len(digits)-1]+1)
	}
	switch {
	case exponent < -4 || exponent >= 16:
		return withPoint(digits, 1) + "e" + strconv.Itoa(exponent)
	case exponent < 0:
		return withPoint(strings.Repeat("0", -exponent)+digits, 1)
	}
	return withPoint(digits, exponent+1)
}

// isExactly reports whether x has those digits, as far as a precision shows. 800 shows all, slowly.
func isExactly(x float64, precision int, digits string) bool {
	all, _ := decimal(x, precision, 64)
	return strings.TrimRight(all, "0") == digits
}

// decimal returns the digits of x, and the power of ten that the first stands for.
func decimal(x float64, precision, bits int) (digits string, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', precision, bits), "e")
	exponent, _ = strconv.Atoi(power)
	return strings.Replace(mantissa, ".", "", 1), exponent
}

// withPoint puts the point after the first whole digits, and adds zeros if there are fewer.
func withPoint(digits string, whole int) string {
	if whole >= len(digits) {
		return digits + strings.Repeat("0", whole-len(digits))
	}
	return digits[:whole] + "." + digits[whole:]
}
