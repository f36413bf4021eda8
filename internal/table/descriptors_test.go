package table

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// sampleOf returns a file of the rows 1 2 and 3 4. A format that cannot be written needs one here.
func sampleOf(t *testing.T, d *descriptor) string {
	t.Helper()
	sample, found := map[Format]string{
		source.ARFF:     "@relation r\n@attribute a real\n@attribute b real\n@data\n1,2\n3,4\n",
		source.LIBSVM:   "1 1:1 2:2\n1 1:3 2:4\n",
		NPY:             npy("<f8", "False", "2, 2", little([]float64{1, 2, 3, 4})),
		source.Tensors:  tensors(`{"x":{"dtype":"U8","shape":[2,2],"data_offsets":[0,4]}}`, "\x01\x02\x03\x04"),
		source.Fvecs:    little(int32(2), []float32{1, 2}, int32(2), []float32{3, 4}),
		source.Bvecs:    little(int32(2), []byte{1, 2}, int32(2), []byte{3, 4}),
		source.Ivecs:    little([]int32{2, 1, 2, 2, 3, 4}),
		source.IDX:      "\x00\x00\x08\x02\x00\x00\x00\x02\x00\x00\x00\x02\x01\x02\x03\x04",
		source.Word2Vec: "2 2\nthe 1 2\nof 3 4\n",
		source.GloVe:    "the 1 2\nof 3 4\n",
	}[d.name]
	if found {
		return sample
	}
	if d.write == nil {
		t.Fatal("the format has no writer and no sample")
	}
	var b bytes.Buffer
	if _, err := WriteMatrix(&b, nil, []string{"a", "b"}, [][]float64{{1, 2}, {3, 4}}, nil, WriteOptions{Format: d.name}); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// eachFormat runs a check on a sample of every format.
func eachFormat(t *testing.T, check func(t *testing.T, d *descriptor, sample string)) {
	for _, d := range descriptors {
		t.Run(string(d.name), func(t *testing.T) { check(t, &d, sampleOf(t, &d)) })
	}
}

func TestEveryFormatIsRead(t *testing.T) {
	eachFormat(t, func(t *testing.T, d *descriptor, sample string) {
		names := []string{string(d.name), ""}
		if d.name == source.GloVe {
			names = names[:1] // such short vectors pass for delimited text
		}
		for _, name := range names {
			for _, data := range []string{sample, gzipped(sample)} {
				tab := mustRead(t, data, Options{Format: name})
				if !slices.Equal(valuesIn(tab), []float64{1, 2, 3, 4}) || tab.Format != d.name && d.name != TSV {
					t.Errorf("--format %q: got %s as %s", name, show(tab), tab.Format)
				}
			}
		}
	})
}

func TestEveryFormatTakesOnlyItsFlags(t *testing.T) {
	eachFormat(t, func(t *testing.T, d *descriptor, sample string) {
		for flag, o := range map[string]Options{
			"--sheet": {Sheet: "1"}, "--delimiter": {Delimiter: ","}, "--header": {Header: "yes"},
			"--skip": {Skip: 1}, "--decimal": {Decimal: "point"}, "--encoding": {Encoding: "utf-8"},
		} {
			o.Format = string(d.name)
			_, err := readBytes(t, sample, o)
			_, refused := errors.AsType[*words.UsageError](err)
			if applies := among(d.flags, flag) || flag == "--encoding" && !d.binary; refused == applies {
				t.Errorf("%s: got the error %v", flag, err)
			}
		}
	})
}

func TestEveryFormatIsStreamedOrRefusedUnderACap(t *testing.T) {
	eachFormat(t, func(t *testing.T, d *descriptor, sample string) {
		if !memory.CanPage {
			return
		}
		store, err := memory.NewStore(1<<30, 1)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(store.Close)
		tab, err := readBytes(t, sample, Options{Format: string(d.name), Store: store, Room: 1})
		switch {
		case d.whole && (err == nil || !strings.Contains(err.Error(), "read into memory whole")):
			t.Errorf("got the error %v, want a refusal", err)
		case !d.whole && (err != nil || tab.Store == nil):
			t.Errorf("the rows were not paged; error: %v", err)
		}
	})
}

func TestEveryExtensionIsWrittenOrRefused(t *testing.T) {
	eachFormat(t, func(t *testing.T, d *descriptor, _ string) {
		for ext := range strings.FieldsSeq(d.extensions) {
			format, err := OutputFormat("out." + ext + ".gz")
			if writable := d.write != nil || d.name == NPY; writable != (err == nil) || writable && format != d.name {
				t.Errorf(".%s: got %q and the error %v", ext, format, err)
			}
		}
	})
}
