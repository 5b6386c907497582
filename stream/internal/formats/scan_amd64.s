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

#define EMIT8 \
	EMIT(0); EMIT(4); EMIT(8); EMIT(12); EMIT(16); EMIT(20); EMIT(24); EMIT(28); \
	ADDQ $32, R9

// func markAVX2(data []byte, extra byte, base uint32, out []uint32) int
TEXT ·markAVX2(SB), NOSPLIT, $0-64
	MOVQ data_base+0(FP), SI
	MOVQ data_len+8(FP), CX
	MOVL base+28(FP), R8
	MOVQ out_base+32(FP), DI
	MOVBLZX extra+24(FP), BX
	START_MARKS(BX)

next:
	MARKS(0(SI), AX)
	MARKS(32(SI), BX)
	SHLQ    $32, BX
	ORQ     BX, AX
	POPCNTQ AX, BX
	MOVQ    DI, R9
	LEAQ    (DI)(BX*4), DI
	EMIT8

more:
	EMIT8
	TESTQ AX, AX
	JNZ   more
	ADDQ  $64, SI
	ADDL  $64, R8
	SUBQ  $64, CX
	JG    next

	SUBQ out_base+32(FP), DI
	SHRQ $2, DI
	MOVQ DI, ret+56(FP)
	VZEROUPPER
	RET
