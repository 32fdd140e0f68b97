// Package multivariate draws vectors of point processes in time, dependent or
// not, and gives simulation intervals for any statistic of them.
//
// Times are as in package temporal: sorted, in the period (0, T] of an intensity.
// The models are those of Cebrián and Asín (2021).
package multivariate
