// Package view describes a clustering for a report, which then needs to know no method.
package view

import (
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/explain"
)

// View is a clustering to show. Labels and K are required, and all else is optional. Rows count from
// 0 among the rows that were clustered. All coordinates are in the input's own units.
type View struct {
	Title    string // what was clustered, such as the file's name
	Method   string // in words for a reader, such as "k-means"
	Distance string // as the flag names it
	Scale    string // as the flag names it; "" or "none" for no scaling
	Command  string // the command line, quoted for a shell
	Version  string
	Threads  int // for building the page; 0 means all cores

	// Rows holds the values, with missing ones filled in, and the weights. It is nil for items that
	// have no numeric columns, such as texts; those need Name, and Between for a map and a silhouette.
	Rows    *rows.Matrix
	Columns []string
	// InputColumns counts the table's columns that those were made from, if it is another number.
	InputColumns int
	// Prepare maps a row or a center to the space that was clustered. It appends to dst, which is
	// empty, and returns it. Nil means no change.
	Prepare func(dst, row []float64) []float64
	// Between is the distance between two rows. Nil means the Euclidean one in the prepared space.
	Between func(i, j int) float64
	// Name returns a row's name or, for a text item, its text.
	Name func(i int) string
	// Number returns the number, from 1, that a row has in the input, where left-out rows count too.
	// Nil means i+1.
	Number func(i int) int

	K            int
	Labels       []int32     // one a row, below K; -1 for an outlier
	ClusterNames []string    // K, where clusters have names
	Centers      [][]float64 // K, where the method has them; else the page shows the means
	Medoids      []int       // K, where each center is a row
	// Voronoi says that every row belongs to its nearest center by the Euclidean distance in the
	// prepared space. The page then draws the borders of 2-D data, and its player recolors the rows.
	Voronoi bool

	// Memberships returns the share that each of the listed rows has in each cluster.
	Memberships func(list []int) ([][]float64, error)
	// Covariances returns a square matrix for each cluster.
	Covariances func() [][][]float64
	// Kilometers is each row's way to its center, where the columns are longitude and latitude.
	Kilometers []float64

	// Explanation gives the cards that lead the page. TrustCaveat is a sentence on its stabilities.
	Explanation *explain.Explanation
	TrustCaveat string

	Figures    []Figure // such as the inertia
	Iterations int      // of the result; later frames are the gains of a search
	Frames     []Frame  // the steps in order, the last being the result; a [Recorder] collects them
	// Objective names what Frames measure. The default is "inertia".
	Objective  string
	Criteria   []Criterion // where k was chosen
	Choice     string      // a sentence on why this k was chosen
	Truth      *Truth
	Tree       []Merge
	TreeHeight string // a sentence on what the height of a merge is
	LeftOut    []Omission
	Warnings   []string
}

// Figure is a named number.
type Figure struct {
	Name  string
	Value float64
}

// Frame is the state after an iteration, or the start for iteration 0.
type Frame struct {
	Iteration int
	Centers   [][]float64 // nil where the method has none; their number may vary between frames
	Objective float64     // NaN where it is not known: the page then works out an inertia if Voronoi is set and that is quick
}

// Criterion is the score of each k that was tried.
type Criterion struct {
	Name          string
	K             []int
	Scores        []float64 // those that are not finite are left out
	LowerIsBetter bool
}

// Truth holds the known classes of the rows.
type Truth struct {
	Column  string
	Classes []string
	Labels  []int32  // one a row, an index of Classes; -1 where it is unknown
	Figures []Figure // such as the adjusted Rand index
}

// Merge joins two nodes of the tree over the clusters, as in SciPy's linkage matrix: nodes below K are
// the clusters, and merge m makes node K+m from earlier ones.
type Merge struct {
	Left, Right int
	Height      float64
}

// Omission is something that the clustering left out.
type Omission struct {
	What string // such as "2 rows" or "Column species"
	Why  string // such as "they have missing values" or "it holds text"
}
