//go:build !purego

#include "textflag.h"
#include "marks_amd64.h"

// Writes the offset of the lowest bit of AX, and clears that bit. With no bits
// left it writes a value that is not counted, which is cheaper than a branch.
#define EMIT(offset) \
	TZCNTQ AX, DX;     \
	BLSRQ  AX, AX;     \
	ADDL   R8, DX;     \
	MOVL   DX, offset(R9)

// Writes eight offsets at R9, and moves it past them.
#define EMIT8 \
	EMIT(0); EMIT(4); EMIT(8); EMIT(12); EMIT(16); EMIT(20); EMIT(24); EMIT(28); \
	ADDQ $32, R9

// func markAVX2(data []byte, extra byte, base uint32, out []uint32) int
//
// Each step makes a mask of the marks in 64 bytes, and writes out the places of
// its bits. It writes 16 places however few there are, which is what markSlack
// is for, and the next step writes over those that were too many.
// BenchmarkMark compares it with markPortable.
//
//	SI  the step's text            CX  the bytes left
//	R8  the offset of that text    AX  the step's marks that are not yet written
//	DI  the end of the marks that count
//	R9  where the next is written
TEXT ·markAVX2(SB), NOSPLIT, $0-64
	MOVQ    data_base+0(FP), SI
	MOVQ    data_len+8(FP), CX
	MOVL    base+28(FP), R8
	MOVQ    out_base+32(FP), DI
	MOVBLZX extra+24(FP), BX
	START_MARKS(BX)

step:
	// Join the masks of the two halves.
	MARKS(0(SI), AX)
	MARKS(32(SI), BX)
	SHLQ $32, BX
	ORQ  BX, AX

	// Count the marks, and write the first eight.
	POPCNTQ AX, BX
	MOVQ    DI, R9
	LEAQ    (DI)(BX*4), DI
	EMIT8

more:
	// Write eight more, until none is left.
	EMIT8
	TESTQ AX, AX
	JNZ   more

	ADDQ $64, SI
	ADDL $64, R8
	SUBQ $64, CX
	JG   step

	// Each mark took four bytes of out.
	SUBQ out_base+32(FP), DI
	SHRQ $2, DI
	MOVQ DI, ret+56(FP)
	VZEROUPPER // or later SSE instructions are slow
	RET
