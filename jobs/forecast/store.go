package forecast

import (
	"cmp"
	"context"
	"math"
	"strconv"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/model"
)

type description struct {
	folder.Manifest
	Level    float64  `json:"level"`
	Warnings []string `json:"warnings"`
}

func (k Key) cells(more ...string) []string {
	return append([]string{k.Target, strconv.Itoa(k.Horizon), k.Model}, more...)
}

func keyed(columns ...string) folder.Table {
	return folder.Table{Header: append([]string{"target", "horizon", "model"}, columns...)}
}

// Save writes the result's folder. Its tables are always CSV.
func (r *Result) Save(ctx context.Context, o model.Output) error {
	forecasts, levels, predictions := keyed("time", "forecast", "lower", "upper"), keyed("time", "forecast"), keyed("time", "forecast", "actual")
	accuracy, history := keyed("msfe", "relative_sw", "relative_ar", "dm_p_sw", "dm_p_ar", "coverage", "n"), folder.Table{Header: []string{"target", "time", "value"}}
	for _, f := range r.Forecasts {
		if forecasts.Append(f.cells(f.Time), f.Value, f.Lower, f.Upper); !math.IsNaN(f.Original) {
			levels.Append(f.cells(f.Time), f.Original)
		}
	}
	for _, p := range r.Predictions {
		predictions.Append(p.cells(p.Time), p.Value, p.Actual)
	}
	for _, a := range r.Accuracy {
		accuracy.Append(a.cells(), a.MSFE, a.RelativeSW, a.RelativeAR, a.PValueSW, a.PValueAR, a.Coverage, float64(a.Count))
	}
	for _, h := range r.History {
		history.Append([]string{h.Target, h.Time}, h.Value)
	}
	return folder.Write(ctx, o.Dir, func(w *folder.Writer) error {
		for name, t := range map[string]folder.Table{"forecasts": forecasts, "levels": levels, "predictions": predictions, "accuracy": accuracy, "history": history} {
			if t.Len() > 0 {
				w.AddTable(name, "csv", t)
			}
		}
		d := description{Level: r.Level, Warnings: r.Warnings}
		return cmp.Or(w.Finish(folder.ResultFile, "forecast", &d.Manifest, &d), w.Unlisted(folder.ReportFile, o.Report), w.Unlisted(folder.RunFile, folder.JSON(r.Run)))
	})
}

// Open reads a folder that Save wrote.
func Open(dir string) (*Result, error) {
	var d description
	reader, err := folder.Open(dir, &d)
	if err != nil {
		return nil, err
	} else if reader.Job != "forecast" {
		return nil, input.Errorf("%s holds the result of %s, not of forecast", dir, reader.Job)
	}
	r := &Result{Level: d.Level, Warnings: d.Warnings}
	reader.ReadRun(&r.Run)
	each := func(name string, keys, numbers int, row func(key Key, cells []string, v []float64)) {
		if err != nil || !reader.Has(name+".csv") {
			return
		}
		var t folder.Table
		if t, err = reader.Table(name, "csv", keys); err == nil && len(t.Header) < keys+numbers {
			err = reader.Damaged(name+".csv", "it lacks columns")
		}
		for i := 0; err == nil && i < t.Len(); i++ {
			cells := make([]string, 4)
			for j, column := range t.Keys {
				cells[j] = column[i]
			}
			horizon, _ := strconv.Atoi(cells[1])
			row(Key{cells[0], horizon, cells[2]}, cells, t.Values.RawRowView(i))
		}
	}
	originals := map[Key]float64{}
	each("levels", 4, 1, func(key Key, _ []string, v []float64) { originals[key] = v[0] })
	each("forecasts", 4, 3, func(key Key, cells []string, v []float64) {
		original, known := originals[key]
		if !known {
			original = math.NaN()
		}
		r.Forecasts = append(r.Forecasts, Forecast{key, cells[3], v[0], v[1], v[2], original})
	})
	each("predictions", 4, 2, func(key Key, cells []string, v []float64) {
		r.Predictions = append(r.Predictions, Prediction{key, cells[3], v[0], v[1]})
	})
	each("accuracy", 3, 7, func(key Key, _ []string, v []float64) {
		r.Accuracy = append(r.Accuracy, Accuracy{key, v[0], v[1], v[2], v[3], v[4], v[5], int(v[6])})
	})
	each("history", 2, 1, func(_ Key, cells []string, v []float64) {
		r.History = append(r.History, Observation{cells[0], cells[1], v[0]})
	})
	return r, err
}
