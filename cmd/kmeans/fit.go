package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/table"
)

// The headings of the help.
const (
	kindGroup   = "Clusters"
	inputGroup  = "Input"
	outputGroup = "Output"
	startGroup  = "Start"
	searchGroup = "Search"
	engineGroup = "Engine"
	formatGroup = "File format (found from the content unless given)"
)

// job is a fit: its flags, and then its table.
type job struct {
	labeling
	flags   *pflag.FlagSet
	owners  map[string][]string // for each flag that not every method must honor, those that do
	fitters map[*method]fitter

	methodName, distance string
	method               *method
	want                 kRange         // -k
	options              kmeans.Options // the shared flags; see libraryOptions

	startPath, centersPath, modelPath, reportPath string

	recorder *report.Recorder // for the report's player, in the input's units; nil without --report
}

// result is a finished fit.
type result struct {
	*job
	*outcome
	profile          *profile // nil unless the rows are dense numbers
	clustered        *profile // the same, without the rows that are in no cluster
	reading, working time.Duration
}

func (a *app) fitCommand() *cobra.Command {
	j := &job{labeling: labeling{app: a}}
	cmd := &cobra.Command{
		Use:   "fit FILE [-k N | -k MIN..MAX] [flags]",
		Short: "Cluster the rows of a table",
		Long: `Cluster the rows of FILE, which may be - for standard input. It reads CSV and other text tables,
xlsx, Parquet, JSON, .npy and more, compressed or not. Every column of numbers is used, except IDs.

The rows are held in memory, twice with --scale, or streamed from disk if they do not fit.
An iteration takes up to rows × columns × k steps.`,
		Example: `  kmeans fit iris.csv
  kmeans fit iris.csv -k 3
  kmeans fit customers.xlsx -k 5 --scale standard -o segments.xlsx --report segments.html
  kmeans fit vectors.npy -k 1024 --labels labels.npy --model model.json --json`,
		Args: arguments("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			j.path, j.flags = args[0], cmd.Flags()
			return j.run(cmd.Context())
		},
	}
	j.declareFlags().attach(cmd)
	return cmd
}

func (j *job) declareFlags() *flagGroups {
	g := new(flagGroups)
	kind, input, output := g.group(kindGroup), g.group(inputGroup), g.group(outputGroup)
	start, _, engine := g.group(startGroup), g.group(searchGroup), g.group(engineGroup)

	about, distances := "cluster by the method `NAME` (default "+methods[0].name+")", []string(nil)
	for _, m := range methods {
		about += "\n" + m.name + ": " + m.about
		for _, d := range m.distances {
			if !slices.Contains(distances, d) {
				distances = append(distances, d)
			}
		}
	}
	kind.VarP(word(&j.want), "clusters", "k", "find `N` clusters, or choose their number in MIN..MAX, or auto (the default)")
	kind.StringVar(&j.methodName, "method", "", about)
	kind.StringVar(&j.distance, "distance", "", "measure by `NAME`: "+list(distances, "or"))
	offer(kind, "method", methodNames(func(*method) bool { return true })...)
	offer(kind, "distance", distances...)
	input.StringSliceVar(&j.read.Columns, "columns", nil, "use only the columns `A,B`: names in any case, numbers from 1, or ranges such as 2-5")
	input.StringSliceVar(&j.read.Exclude, "exclude", nil, "leave out the columns `A,B`")
	missingFlag(input, &j.read, "drop")
	j.outputFlags(output)

	j.owners, j.fitters = map[string][]string{}, map[*method]fitter{}
	var shared flagGroups
	j.sharedFlags(&shared)
	for _, title := range shared.titles {
		shared.sets[title].VisitAll(func(f *pflag.Flag) {
			g.group(title).AddFlag(f)
			j.owners[f.Name] = methodNames(func(m *method) bool { return slices.Contains(m.accepts, f.Name) })
		})
	}
	own := newFlagSet()
	for _, m := range methods {
		declared := newFlagSet()
		j.fitters[m] = m.setup(declared)
		declared.VisitAll(func(f *pflag.Flag) {
			j.owners[f.Name] = append(j.owners[f.Name], m.name)
			if first := own.Lookup(f.Name); first != nil {
				first.Value = both{first.Value, f.Value}
			} else {
				own.AddFlag(f)
			}
		})
	}
	own.VisitAll(func(f *pflag.Flag) { g.group("With --method " + list(j.owners[f.Name], "or")).AddFlag(f) })

	output.StringVar(&j.reportPath, "report", "", "write a page that shows the clusters to `FILE`, as HTML that opens with no network")
	j.lastFlags(output)
	seedFlag(start, &j.options.Seed)
	threadsFlag(engine, &j.read.Threads)
	formatFlags(g.group(formatGroup), &j.read)
	return g
}

func (j *job) run(ctx context.Context) (err error) {
	if j.method = methods[0]; j.methodName != "" {
		if j.method, err = findMethod(j.methodName); err != nil {
			return err
		}
	}
	if err := j.checkFlags(); err != nil {
		return err
	}
	r := &result{job: j}
	if err := r.planOutputs(ctx); err != nil {
		return err
	}
	if err := j.fitters[j.method].plan(j); err != nil {
		return err
	}

	if slices.Contains(j.method.accepts, "memory") {
		if err := j.offerStore(j.options.Scale != kmeans.ScaleNone || j.read.Missing == table.MissingMean || j.distance != euclidean); err != nil {
			return err
		}
	}
	if f, ok := j.fitters[j.method].(*onlineFitter); ok && f.follows(j) {
		return f.follow(ctx, r)
	}

	began := time.Now()
	if err := j.open(ctx, j.startPath); err != nil {
		return err
	}
	defer j.closeTable(&err)
	if err := j.readStart(ctx); err != nil {
		return err
	}
	if err := j.planWide(); err != nil {
		return err
	}
	r.reading = time.Since(began)

	j.app.busy("clustering "+counted(j.table.N, "row"), 0, 0)
	if r.outcome, err = j.fitters[j.method].fit(ctx, j); err != nil {
		return inTable(j.table, err)
	}
	r.working = time.Since(began) - r.reading

	r.narrow()
	if err := r.examine(ctx); err != nil {
		return err
	}
	j.app.warn(r.warnings...)
	return j.finish(ctx, r.object, func() []byte { return r.summarize(ctx) })
}

// planOutputs adds the outputs that only fit has. They read r when it is complete.
func (r *result) planOutputs(ctx context.Context) error {
	centers := &output{flag: "--centers", path: r.centersPath, replaces: r.startPath}
	if _, err := r.tableOutput(centers, func(w io.Writer, o table.WriteOptions) ([]string, error) {
		var lead []table.Added
		if r.names != nil {
			lead = []table.Added{{Name: "cluster", Names: r.names}}
			for c := range r.k {
				lead[0].Labels = append(lead[0].Labels, int32(c))
			}
		}
		return r.writeCenters(w, lead, o)
	}); err != nil {
		return err
	}
	r.outputs = append(r.outputs,
		&output{flag: "--model", path: r.modelPath, write: func(w io.Writer) error { return json.NewEncoder(w).Encode(r.model) }},
		&output{flag: "--report", path: r.reportPath, write: func(w io.Writer) error { return r.writeReport(ctx, w) }})
	if r.reportPath != "" {
		r.recorder, r.read.RowNames = new(report.Recorder), true
	}
	return nil
}

// examine compares the outcome with the table.
func (r *result) examine(ctx context.Context) (err error) {
	if r.stop == kmeans.StopMaxIter.String() {
		r.warnings = append(r.warnings, fmt.Sprintf("not converged after %s; --max-iter allows more", counted(r.iterations, "iteration")))
	}
	if m := matrixOf(r.table); m != nil && m.D > 0 {
		if r.profile, err = newProfile(ctx, m, r.table.Columns, r.read.Threads); err != nil {
			return err
		}
		r.clustered = r.profile
		if r.unlabeled() > 0 {
			if r.clustered, err = r.clusteredProfile(ctx, r.filledRows()); err != nil {
				return err
			}
		}
		if r.distance == euclidean && !r.ownScales && !r.given("scale") && slices.Contains(r.method.accepts, "scale") {
			r.warnings = append(r.warnings, r.clustered.dominance()...)
		}
	}
	return r.label(&r.assignment)
}

// object is the result of --json.
func (r *result) object() ([]byte, error) {
	fields := append(r.fields(), []field{
		{"seed", r.options.Seed},
		{"method", r.method.name},
		{"distance", r.distance},
		{"scale", r.options.Scale},
		{"algorithm", r.algorithm},
		{"simd", r.simd},
		{"objective", finite(r.objective)},
		{"iterations", r.iterations},
		{"converged", r.converged},
		{"stop", r.stop},
		{"warnings", append([]string{}, r.warnings...)},
		{"distances", r.distances},
		{"seconds", struct {
			Read float64 `json:"read"`
			Seed float64 `json:"seed"`
			Fit  float64 `json:"fit"`
		}{r.reading.Seconds(), r.seeding.Seconds(), (r.working - r.seeding).Seconds()}},
	}...)
	for _, name := range slices.Sorted(maps.Keys(r.more)) {
		fields = append(fields, field{name, r.more[name]})
	}
	return object(append(fields, field{"centers", r.centersField()}))
}
