// Package temporal describes point processes in time alone: their intensities,
// how they arise from series, and measures of the dependence between two.
//
// Time is counted in cells. A process is a sorted slice of times in the period
// (0, T], and cell k, from 1, is (k-1, k]. So an event on row k of a daily series
// has the time k. The methods are those of Cebrián and Asín (2021), "Analyzing
// dependence between point processes in time using IndTestPP", The R Journal 13(1).
package temporal
