package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"syscall"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/sys/atomicfile"
)

func init() {
	register("split", split)
	register("save", save)
	register("write", func(c *call, _ *struct{}) error {
		return c.write(func(w io.Writer) error {
			_, err := w.Write(input[uint8](c, "page"))
			return err
		})
	})
}

// split gives the caller a model's envelope, which it may add to, and its centers.
func split(c *call, a *modelArgs) error {
	var saved bytes.Buffer
	if err := core.Save(&saved, a.Model.object().(json.Marshaler), true); err != nil {
		return err
	}
	file, err := core.Split(saved.Bytes())
	if err != nil {
		return err
	}
	output(c, "envelope", file.Envelope)
	outputRows(c, "centers", file.Centers)
	return nil
}

// save writes what split gave.
func save(c *call, a *struct{ Binary bool }) error {
	file := &core.File{Envelope: input[uint8](c, "envelope"), Centers: inputRows(c, "centers")}
	if a.Binary {
		return c.write(file.WriteSafetensors)
	}
	return c.write(file.WriteJSON)
}

// write makes the file "path", whole or not at all. A failure of the system sets "errno".
func (c *call) write(write func(io.Writer) error) (err error) {
	defer func() {
		if number, ok := errors.AsType[syscall.Errno](err); ok {
			c.set("errno", int(number))
			err = nil
		}
	}()
	out, err := atomicfile.Create(string(input[uint8](c, "path")))
	if err != nil {
		return err
	}
	defer out.Abort()
	if err := write(out); err != nil {
		return err
	}
	return out.Commit()
}
