package checkpoint

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"sync"
	"time"
)

// The file is written at most once an interval, and takes at most one part in thrift of the time.
const (
	interval = time.Second
	thrift   = 20
)

// Node is a place in the tree. A nil *Node holds nothing and keeps nothing.
type Node struct {
	keeper *Keeper
	value  any // not yet encoded
	stored stored
	below  map[string]*Node
}

// In returns the node of that name below n. It lasts until n is saved.
func (n *Node) In(name string, number ...int) *Node {
	if n == nil {
		return nil
	}
	for _, i := range number {
		name = fmt.Sprint(name, " ", i)
	}
	n.keeper.mu.Lock()
	defer n.keeper.mu.Unlock()
	if n.below == nil {
		n.below = map[string]*Node{}
	}
	if n.below[name] == nil {
		n.below[name] = &Node{keeper: n.keeper}
	}
	return n.below[name]
}

// Load reads what the file had here into a pointer to a zero value, and reports whether it had anything.
func (n *Node) Load(into any) bool {
	if n == nil || n.stored == nil {
		return false
	}
	err := gob.NewDecoder(bytes.NewReader(n.stored)).Decode(into)
	if err != nil {
		n.keeper.fail(n.keeper.refuse("is damaged: %v", err))
	}
	return err == nil
}

// Save replaces the node's value and drops the nodes below it. The value is encoded later, so
// nothing that it refers to may change. A canceled fit computes nonsense, which is not kept.
func (n *Node) Save(value any) {
	if n == nil || n.keeper.ctx.Err() != nil {
		return
	}
	k := n.keeper
	k.mu.Lock()
	defer k.mu.Unlock()
	n.value, n.stored, n.below, k.changed = value, nil, nil, true
	if k.watch != nil {
		file, _ := encode(k.identity, k.root.list(nil, nil)) // the next write reports an error
		k.watch(file)
	}
}

// list appends the values in and below n.
func (n *Node) list(entries []entry, path []string) []entry {
	if n.value != nil || n.stored != nil {
		entries = append(entries, entry{path, n.stored, n.value})
	}
	for name, child := range n.below {
		entries = child.list(entries, append(path[:len(path):len(path)], name))
	}
	return entries
}

// Keeper writes a tree to its file while a fit runs.
type Keeper struct {
	path, target string // as given, and with links followed
	identity     Identity
	ctx          context.Context
	fail         context.CancelCauseFunc
	done         chan error
	watch        func(file []byte)

	mu      sync.Mutex
	root    Node
	changed bool
}

type watchKey struct{}

// Watching returns a context under which watch is given the file as it would be at each save point.
func Watching(ctx context.Context, watch func(file []byte)) context.Context {
	return context.WithValue(ctx, watchKey{}, watch)
}

// Open reads the file, if there is one. The fit must run under the returned context, which ends when
// the file cannot be written, and then call Close.
func Open(ctx context.Context, path string, identity Identity) (*Keeper, context.Context, error) {
	k := &Keeper{path: path, identity: identity, done: make(chan error)}
	k.root.keeper = k
	if err := k.read(); err != nil {
		return nil, nil, err
	}
	k.watch, _ = ctx.Value(watchKey{}).(func([]byte))
	k.ctx, k.fail = context.WithCancelCause(ctx)
	go func() { k.done <- k.keep() }()
	return k, k.ctx, nil
}

// Root returns the top of the tree.
func (k *Keeper) Root() *Node { return &k.root }

// keep writes now and then, and once more as soon as the context ends.
func (k *Keeper) keep() error {
	for wait := interval; ; {
		select {
		case <-time.After(wait):
		case <-k.ctx.Done():
			if cause := context.Cause(k.ctx); errors.Is(cause, ErrRefused) {
				return cause
			}
			return k.flush()
		}
		began := time.Now()
		if err := k.flush(); err != nil {
			k.fail(err)
			return err
		}
		wait = max(interval, thrift*time.Since(began))
	}
}

func (k *Keeper) flush() error {
	k.mu.Lock()
	var entries []entry
	if k.changed {
		entries, k.changed = k.root.list(nil, nil), false
	}
	k.mu.Unlock()
	if entries == nil {
		return nil
	}
	file, err := encode(k.identity, entries)
	if err != nil {
		return k.cannot("write", err)
	}
	return k.replace(file)
}

// Close writes what is not yet written. It returns its own error, or else the fit's.
func (k *Keeper) Close(err error) error {
	k.fail(nil)
	if own := <-k.done; own != nil {
		return own
	}
	return err
}

// Holds reports whether the file had a value here.
func (n *Node) Holds() bool { return n != nil && n.stored != nil }

// Began reports whether the file had a value here or below.
func (n *Node) Began() bool {
	if n == nil {
		return false
	}
	n.keeper.mu.Lock()
	defer n.keeper.mu.Unlock()
	return len(n.list(nil, nil)) > 0
}
