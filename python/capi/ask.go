package main

import "slices"

func init() {
	register("answer", func(c *call, a *struct{ Call int64 }) error {
		rows := inputRows(c, "rows")
		for i, row := range rows {
			rows[i] = slices.Clone(row)
		}
		find(a.Call).answers <- rows
		return nil
	})
}

// ask hands the caller the numbers of some rows, and waits for the matrix that it gives to "answer".
// An operation may ask only before it has made any output.
func (c *call) ask(members []int32) ([][]float64, error) {
	output(c, "members", members)
	defer func() { c.outputs = nil }()
	select {
	case c.questions <- c.outputs:
	case <-c.ctx.Done():
	}
	select {
	case rows := <-c.answers:
		return rows, nil
	case <-c.ctx.Done():
		return nil, c.ctx.Err()
	}
}
