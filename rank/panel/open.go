package panel

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/table"
)

// Open presents files, or folders of them, as one panel. It is List, Survey and
// Join in one process; ranks can share out those steps instead.
func Open(paths []string, o Options) (*Panel, error) {
	files, err := List(paths, Shared, o)
	if err != nil {
		return nil, err
	}
	for i := range files {
		if err := files[i].Survey(o); err != nil {
			return nil, err
		}
	}
	groups, err := ReadGroups(o, Shared)
	if err != nil {
		return nil, err
	}
	return Join(files, groups, o)
}

// A File is a data file and, once surveyed, its outline. It can be sent between ranks.
type File struct {
	path   string
	rank   int
	listed bool // found in a folder
	nested bool // found in a folder's subfolder, which is its group

	survey   table.Outline // without its shape, until Join
	shape    common[table.Shape]
	warnings []string
	calendar common[calendar]
}

// Survey finds the file's series and times without converting its numbers.
func (f *File) Survey(o Options) error {
	options, err := o.table()
	if err != nil {
		return err
	}
	found, err := table.Survey(f.path, options)
	if err != nil {
		return inputError{err}
	}
	f.survey, f.shape, f.warnings, f.calendar = found.Outline(), shapeOf(&found.Shape), found.Warnings, calendarOf(found.Time)
	return nil
}

const placeholder = "{rank}"

// expand returns a path as a rank sees it, and whether it is that rank's to read.
// Paths with {rank} are every rank's own; the others belong to Shared.
func expand(path string, rank int) (string, bool) {
	return strings.ReplaceAll(path, placeholder, strconv.Itoa(rank)), strings.Contains(path, placeholder) == (rank != Shared)
}

// HasPrivate reports whether any of the paths, or that of the groups, has {rank} in it.
func HasPrivate(paths []string, o Options) bool {
	return slices.ContainsFunc(append([]string{o.Groups}, paths...), func(path string) bool { return strings.Contains(path, placeholder) })
}

// List returns the data files that paths name, in order. For Shared it takes the
// paths without {rank} in them, and for a rank it takes those with.
//
// In a folder it passes over the groups file, names that start with . _ or ~, and
// files that are not named like data.
func List(paths []string, rank int, o Options) (files []File, err error) {
	groupsPath, _ := expand(o.Groups, rank)
	groups, _ := os.Stat(groupsPath)
	for _, path := range paths {
		path, mine := expand(path, rank)
		if !mine {
			continue
		}
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return nil, inputError{table.Blame(path, err)}
		case !info.IsDir() && len(paths) > 1 && groups != nil && os.SameFile(info, groups): // caught by *.csv
		case !info.IsDir():
			files = append(files, File{path: path, rank: rank})
		case isResult(path) && holds(path, "run.json"): // which simulated data have not
			return nil, badf("%s is the result of an earlier job; give the data that it came from, or name one of its tables", path)
		default:
			before := len(files)
			if files, err = appendFolder(files, path, File{rank: rank, listed: true}, groups); err != nil {
				return nil, inputError{table.Blame(path, err)}
			}
			if len(files) == before && rank == Shared {
				return nil, badf("%s: the folder holds no .csv, .tsv, .txt, .npy, .parquet or .xlsx files", path)
			}
		}
	}
	return files, nil
}

func appendFolder(files []File, folder string, like File, groups os.FileInfo) ([]File, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(entries, func(a, b os.DirEntry) int { return naturally(a.Name(), b.Name()) })
	files = slices.Grow(files, len(entries))
	for _, entry := range entries {
		like.path = filepath.Join(folder, entry.Name())
		if strings.ContainsAny(entry.Name()[:1], "._~") {
			continue
		}
		if entry.Type().IsRegular() && groups == nil { // which saves a system call for each of many files
			if namedLikeData(entry.Name()) {
				files = append(files, like)
			}
			continue
		}
		info, err := os.Stat(like.path)
		switch {
		case err != nil:
			return nil, err
		case info.IsDir() && !like.nested && !isResult(like.path):
			if files, err = appendFolder(files, like.path, File{rank: like.rank, listed: true, nested: true}, groups); err != nil {
				return nil, err
			}
		case !info.IsDir() && namedLikeData(entry.Name()) && (groups == nil || !os.SameFile(info, groups)):
			files = append(files, like)
		}
	}
	return files, nil
}

// isResult keeps an output folder inside the data's from being read as data.
func isResult(folder string) bool { return holds(folder, "model.json") || holds(folder, "result.json") }

func holds(folder, name string) bool {
	_, err := os.Stat(filepath.Join(folder, name))
	return err == nil
}

func namedLikeData(name string) bool {
	known := slices.Contains([]string{".csv", ".tsv", ".tab", ".txt", ".dat", ".npy", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls", ".gz", ".zst"}, strings.ToLower(filepath.Ext(name)))
	return known && !slices.Contains([]string{"readme", "license", "licence", "notes"}, strings.ToLower(stem(name)))
}

// stem is a path without its extensions.
func stem(path string) string {
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".gz" || extension == ".zst" {
		path = path[:len(path)-len(extension)]
	}
	return strings.TrimSuffix(path, filepath.Ext(path))
}

// naturally orders g2 before g10.
func naturally(a, b string) int {
	for a != "" && b != "" {
		m, n := len(a)-len(strings.TrimLeft(a, "0123456789")), len(b)-len(strings.TrimLeft(b, "0123456789"))
		if m == 0 || n == 0 {
			m, n = 1, 1
		}
		x, y := strings.TrimLeft(a[:m-1], "0")+a[m-1:m], strings.TrimLeft(b[:n-1], "0")+b[n-1:n]
		if order := cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)); order != 0 {
			return order
		}
		a, b = a[m:], b[n:]
	}
	return cmp.Compare(a, b)
}
