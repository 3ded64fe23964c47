// Package frontier maps in a growing heap a little ahead of need, since a call for many pages costs
// far less than a fault for each. It imports little, so that it can begin before the program's libraries do.
package frontier
