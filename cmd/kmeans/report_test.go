package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
)

// TestTheStepsOfAReport checks that a player goes from the start, through the result's iterations, down to
// the result's objective.
func TestTheStepsOfAReport(t *testing.T) {
	t.Chdir(t.TempDir())
	writeTrialFiles(t)
	var large strings.Builder // so many rows are searched on a sample
	random := rand.New(rand.NewPCG(3, 4))
	for range 70_000 {
		fmt.Fprintf(&large, "%.4f,%.4f\n", random.Float64(), random.ExpFloat64())
	}
	if err := os.WriteFile("large.csv", []byte(large.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	const small = "rows.csv --columns x,y -k 6 "
	for _, fit := range []string{
		"large.csv -k 30", small, small + "--restarts 9", small + "--max-iter 1", small + "--distance geo", small + "--trim 0.1",
		small + "--method medoids", small + "--method fuzzy", small + "--method gaussian --restarts 3",
	} {
		var result struct {
			Iterations int
			Objective  float64
		}
		var page struct {
			Player struct {
				Iterations int
				Frames     []struct {
					Iteration int
					Objective *float64
				}
			}
		}
		out := mustInvoke(t, "fit "+fit+" --json --report out.html")
		file, _ := os.ReadFile("out.html")
		data := regexp.MustCompile(`id="data">(.*)</script>`).FindSubmatch(file)[1]
		if json.Unmarshal([]byte(out), &result) != nil || json.Unmarshal(data, &page) != nil || page.Player.Frames == nil {
			t.Fatalf("%s has no player", fit)
		}
		least, reached := math.Inf(1), false
		for _, f := range page.Player.Frames {
			reached = reached || f.Iteration == result.Iterations
			if f.Objective == nil {
				continue
			}
			if *f.Objective > least*(1+1e-9) {
				t.Errorf("%s: the objective rises from %v to %v at step %d", fit, least, *f.Objective, f.Iteration)
			}
			least = *f.Objective
		}
		if page.Player.Frames[0].Iteration != 0 || !reached || page.Player.Iterations != result.Iterations || least != result.Objective {
			t.Errorf("%s: the result is %+v, and the player %+v", fit, result, page.Player)
		}
	}
}

func TestTheWordsOfAReport(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("named.csv", []byte(",a,b\nOhio,1,2\nIowa,2,1.5\nUtah,9,8\nMaine,8,9.5\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	mustInvoke(t, "fit named.csv -k 2 --method bisecting --report out.html")
	page, _ := os.ReadFile("out.html")
	for text, want := range map[string]bool{`"Ohio"`: true, "Its height is the inertia": true, "Column x1": false} {
		if strings.Contains(string(page), text) != want {
			t.Errorf("%s: whether the page has it is %v", text, !want)
		}
	}
}
