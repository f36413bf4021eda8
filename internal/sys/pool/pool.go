// Package pool runs short parallel loops on a fixed set of goroutines.
//
// An iteration can take a few microseconds, less than it takes to wake a thread, so idle workers
// spin for a moment before they sleep.
package pool

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// spins is how often an idle worker polls before it sleeps, about 200 µs in all. It yields every
// yieldEvery polls, so that it never holds up other goroutines.
const (
	spins      = 1 << 18
	yieldEvery = 1 << 12
)

// Pool is a set of workers. One goroutine at a time may use it, and that one is worker 0.
type Pool struct {
	ctx     context.Context
	size    int
	started bool
	job     atomic.Pointer[job]
	wake    chan struct{}
}

// job is one parallel loop. Each worker owns a stretch of the tasks, so it meets the same rows in
// its cache each time and shares no counter until it runs out and helps the others.
type job struct {
	run       func(worker, task int)
	stretches []stretch
	left      atomic.Int64
	panicked  atomic.Pointer[any]
}

type stretch struct {
	next atomic.Int64
	end  int64
	_    [48]byte // a cache line each
}

var closed = new(job)

// New returns a pool of the given size, or of one worker a core for 0. Its loops skip their
// remaining tasks once ctx is done.
func New(ctx context.Context, threads int) *Pool {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return &Pool{ctx: ctx, size: threads}
}

// Serial returns a pool of one worker with the same context, for use inside a task.
func (p *Pool) Serial() *Pool { return New(p.ctx, 1) }

// Size is the number of workers.
func (p *Pool) Size() int { return p.size }

// Err is the context's error. While it is nil, every loop so far has run all its tasks.
func (p *Pool) Err() error { return p.ctx.Err() }

// Close ends the workers.
func (p *Pool) Close() {
	if p.started {
		p.job.Store(closed)
		close(p.wake)
	}
}

// Each calls run for every task below n and waits for all. A worker runs one task at a time.
// A task's panic is raised again in the caller. Paged memory is held to its cap between tasks.
func (p *Pool) Each(n int, run func(worker, task int)) {
	if n <= 1 || p.size == 1 {
		for t := 0; t < n && p.Err() == nil; t++ {
			run(0, t)
			memory.Check()
		}
		return
	}
	j := &job{run: run, stretches: make([]stretch, p.size)}
	for w := range j.stretches {
		j.stretches[w].next.Store(int64(n) * int64(w) / int64(p.size))
		j.stretches[w].end = int64(n) * int64(w+1) / int64(p.size)
	}
	j.left.Store(int64(n))
	p.job.Store(j)
	p.rouse()
	p.work(0, j)
	for i := 1; j.left.Load() > 0; i++ {
		if i%yieldEvery == 0 {
			runtime.Gosched()
		}
	}
	if v := j.panicked.Load(); v != nil {
		panic(*v)
	}
}

// Ranges calls run on the stretches of step items that cover 0..n. They do not depend on the size
// of the pool.
func (p *Pool) Ranges(n, step int, run func(worker, lo, hi int)) {
	p.Each((n+step-1)/step, func(w, t int) { run(w, t*step, min(n, (t+1)*step)) })
}

func (p *Pool) rouse() {
	if !p.started {
		p.started = true
		p.wake = make(chan struct{}, p.size-1)
		for w := 1; w < p.size; w++ {
			go p.serve(w)
		}
		runtime.Gosched() // or the last of them waits in this thread's queue
	}
	for len(p.wake) < cap(p.wake) {
		p.wake <- struct{}{}
	}
}

func (p *Pool) serve(w int) {
	debug.SetPanicOnFault(true) // for memory.Guard
	var last *job
	for idle := 1; ; idle++ {
		switch j := p.job.Load(); {
		case j == closed:
			return
		case j != last:
			p.work(w, j)
			last, idle = j, 0
		case idle >= spins:
			<-p.wake
		case idle%yieldEvery == 0:
			runtime.Gosched()
		}
	}
}

func (p *Pool) work(w int, j *job) {
	done := int64(0)
	for o := range j.stretches {
		s := &j.stretches[(w+o)%len(j.stretches)]
		for s.next.Load() < s.end {
			if t := s.next.Add(1) - 1; t < s.end {
				p.do(w, int(t), j)
				done++
			}
		}
	}
	j.left.Add(-done)
}

func (p *Pool) do(w, task int, j *job) {
	defer func() {
		if v := recover(); v != nil {
			held := v
			j.panicked.Store(&held)
		}
	}()
	if p.Err() == nil && j.panicked.Load() == nil {
		j.run(w, task)
		memory.Check()
	}
}
