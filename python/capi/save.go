package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"syscall"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/sys/atomicfile"
)

func init() {
	register("split", split)
	register("save", save)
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

// save writes what split gave to the file "path", whole or not at all. A failure of the system sets "errno".
func save(c *call, a *struct{ Binary bool }) (err error) {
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
	file := &core.File{Envelope: input[uint8](c, "envelope"), Centers: inputRows(c, "centers")}
	write := file.WriteJSON
	if a.Binary {
		write = file.WriteSafetensors
	}
	if err := write(out); err != nil {
		return err
	}
	return out.Commit()
}
