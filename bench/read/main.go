// Read times the reading of one table, for the benchmark suite of that name.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"strconv"
	"time"

	"github.com/kmeans/kmeans/internal/table"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: read FILE THREADS")
	}
	threads, err := strconv.Atoi(os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	start := time.Now()
	t, err := table.Read(context.Background(), os.Args[1], table.Options{Threads: threads})
	if err != nil {
		log.Fatal(err)
	}
	took, squares := time.Since(start), 0.0
	for _, v := range t.F64 {
		squares += v * v
	}
	if err := json.NewEncoder(os.Stdout).Encode(map[string]any{"seconds": took.Seconds(), "rows": t.N, "squares": squares}); err != nil {
		log.Fatal(err)
	}
}
