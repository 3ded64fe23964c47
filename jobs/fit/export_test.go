package fit

import "testing"

// These hold until the test ends.

// LeaveRoom makes lazy fits keep only about so many bytes in memory.
func LeaveRoom(t *testing.T, bytes int) { t.Helper(); override(t, &resultBytes, bytes) }

// SendFilesInTurns makes Open send so many outlines at once.
func SendFilesInTurns(t *testing.T, files int) { t.Helper(); override(t, &filesAtOnce, files) }

// LimitWaves makes split nodes go through their rounds a few at a time.
func LimitWaves(t *testing.T, cells int) { t.Helper(); override(t, &waveCells, cells) }

// CallLong makes the nodes above the groups form and send in bands any table of more than so many cells.
func CallLong(t *testing.T, cells int) { t.Helper(); override(t, &longCells, cells) }

func override(t *testing.T, setting *int, value int) {
	t.Helper()
	usual := *setting
	*setting = value
	t.Cleanup(func() { *setting = usual })
}
