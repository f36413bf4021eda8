// Command capi is the C library under the Python package: go build -buildmode=c-shared.
//
// Its five functions, in exports.go, run named operations. An operation takes JSON arguments, arrays
// in the caller's memory and objects that earlier calls kept. It gives JSON values, arrays and at most
// one object. To add one, call register from an init function; gokmeans._native.call is the other side.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"
	"unsafe"
)

func main() {}

const (
	// patience is the longest that the caller goes without a look at its signals. For each look it takes a
	// worker's place in the scheduler and on a core, while the other workers wait for that one.
	patience = 250 * time.Millisecond
	// idle is how long after the last call its garbage goes back to the system. Nothing else would
	// start a collection for minutes.
	idle = time.Second
)

var (
	operations = map[string]func(*call) error{}
	calls      sync.Map // by id
	objects    sync.Map // by the id of the call that kept each
	sweeper    = time.AfterFunc(time.Hour, debug.FreeOSMemory)
)

// register adds an operation whose arguments are the fields of A. Its error becomes a ValueError, and
// a panic a RuntimeError. It must not refer to the caller's arrays once it has returned.
func register[A any](name string, run func(c *call, args *A) error) {
	operations[name] = func(c *call) error {
		args := new(A)
		if err := decode(c.Args, args); err != nil {
			return err
		}
		return run(c, args)
	}
}

// decode refuses a name that the target does not have.
func decode(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

type request struct {
	Op     string
	Args   json.RawMessage
	Arrays []array
	Brief  bool // too short to be worth a goroutine, or an interrupt
}

type reply struct {
	Done   bool           `json:"done"`
	Asks   bool           `json:"asks,omitempty"` // the arrays are a question
	Log    []string       `json:"log,omitempty"`
	Status string         `json:"status,omitempty"`
	Error  string         `json:"error,omitempty"`
	Panic  bool           `json:"panic,omitempty"`
	Values map[string]any `json:"values,omitempty"`
	Arrays []array        `json:"arrays,omitempty"`
	Kept   bool           `json:"kept,omitempty"`
}

// call is one run of an operation.
type call struct {
	request
	ctx context.Context

	id      int64
	cancel  context.CancelFunc
	done    chan struct{}
	result  reply
	outputs []array
	undo    []func()       // run at the end, when the outputs have been read
	text    unsafe.Pointer // the last reply, in C's memory

	questions chan []array
	answers   chan [][]float64

	mu     sync.Mutex
	log    []string
	status string
}

// set gives the caller a value that encoding/json can write, so not NaN or an infinity.
func (c *call) set(name string, value any) { c.result.Values[name] = value }

// keep holds an object for as long as the caller holds the result's "handle".
func (c *call) keep(object any) {
	objects.Store(c.id, object)
	c.result.Kept = true
}

// printf writes a line to Python's standard output.
func (c *call) printf(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.log = append(c.log, fmt.Sprintf(format, args...))
}

// show says how far the call is, for a progress bar.
func (c *call) show(status string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.status = status
}

// handle is an argument that stands for a kept object.
type handle int64

func (h handle) object() any {
	object, ok := objects.Load(int64(h))
	if !ok {
		panic(fmt.Sprintf("no object has the handle %d", h))
	}
	return object
}

func start(id int64, text []byte, pointers *unsafe.Pointer) {
	c := &call{id: id, done: make(chan struct{}), result: reply{Values: map[string]any{}}}
	c.questions, c.answers = make(chan []array), make(chan [][]float64, 1)
	c.ctx, c.cancel = context.WithCancel(context.Background())
	calls.Store(id, c)
	err := json.Unmarshal(text, &c.request)
	for i, p := range unsafe.Slice(pointers, len(c.Arrays)) {
		c.Arrays[i].data = p
	}
	operation := operations[c.Op]
	if err != nil || operation == nil {
		operation = func(*call) error { return errors.Join(err, fmt.Errorf("unknown operation %q", c.Op)) }
	}
	if c.Brief {
		c.run(operation)
	} else {
		sweeper.Stop()
		heed()
		go c.run(operation)
	}
}

func (c *call) run(operation func(*call) error) {
	defer close(c.done)
	defer func() {
		if v := recover(); v != nil {
			c.result = reply{Error: fmt.Sprintf("%v\n\n%s", v, debug.Stack()), Panic: true}
		}
	}()
	if err := operation(c); err != nil {
		c.result = reply{Error: err.Error()}
	} else {
		c.result.Arrays = c.outputs
	}
}

func find(id int64) *call {
	c, _ := calls.Load(id)
	return c.(*call)
}

func (c *call) wait() []byte {
	var r reply
	select {
	case <-c.done:
		r = c.result
		r.Done = true
	case r.Arrays = <-c.questions:
		r.Asks = true
	case <-time.After(patience):
	}
	c.mu.Lock()
	r.Log, r.Status, c.log = c.log, c.status, nil
	c.mu.Unlock()
	text, err := json.Marshal(r)
	if err != nil {
		text, _ = json.Marshal(reply{Done: true, Error: err.Error(), Panic: true})
	}
	return text
}

// end returns nil for a call that never started.
func end(id int64) *call {
	found, ok := calls.LoadAndDelete(id)
	if !ok {
		return nil
	}
	c := found.(*call)
	c.cancel()
	<-c.done
	for _, undo := range c.undo {
		undo()
	}
	if !c.Brief {
		sweeper.Reset(idle)
	}
	return c
}
