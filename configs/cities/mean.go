//go:build ignore

// Mean averages the float32 .npy files of a gathered input, and writes mean.npy.
package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go run mean.go FOLDER")
	}
	if err := average(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func average(dir string) error {
	var index struct{ Parts []struct{ File string } }
	text, err := os.ReadFile(filepath.Join(dir, "index.json"))
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, &index); err != nil {
		return err
	}
	var first []byte
	var sums []float64
	for _, part := range index.Parts {
		header, values, err := read(filepath.Join(dir, part.File))
		if err != nil {
			return err
		}
		if first == nil {
			first, sums = header, make([]float64, len(values)/4)
		}
		if !bytes.Equal(header, first) {
			return fmt.Errorf("%s and %s differ in shape", part.File, index.Parts[0].File)
		}
		for i := range sums {
			sums[i] += float64(math.Float32frombits(binary.LittleEndian.Uint32(values[4*i:])))
		}
	}
	out := bytes.Clone(first)
	for _, sum := range sums {
		out = binary.LittleEndian.AppendUint32(out, math.Float32bits(float32(sum/float64(len(index.Parts)))))
	}
	return os.WriteFile("mean.npy", out, 0o666)
}

func read(path string) (header, values []byte, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	if len(data) >= 10 && bytes.HasPrefix(data, []byte("\x93NUMPY\x01")) {
		end := 10 + int(binary.LittleEndian.Uint16(data[8:]))
		if end <= len(data) && bytes.Contains(data[:end], []byte("'<f4'")) {
			return data[:end], data[end:], nil
		}
	}
	return nil, nil, fmt.Errorf("%s is not a .npy file of float32", path)
}
