// Package hugepages, when imported, asks Linux for huge pages under the start of the
// heap, which makes first touching it several times cheaper. It imports only syscall,
// so that Go initialises it before the libraries that allocate.
package hugepages
