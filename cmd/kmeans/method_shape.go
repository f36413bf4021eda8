package main

var shapeMethods []*method
