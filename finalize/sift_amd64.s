//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Sets y to weight + sparsity * |size| for four cuts of the row at SI.
#define FOUR(at, shared, y) \
	VADDPD (sieve_sizes+at)(SI), Y4, y; \
	VANDPD Y6, y, y;                    \
	VMULPD Y5, y, y;                    \
	VADDPD (sieve_cuts+at)(SI), y, y;   \
	VSUBPD shared, y, y

// func rowsAVX2(s *sieve) uint32
//
//	DI     the sieve
//	SI     the sieve, moved on by 128 bytes for each row before this one
//	CX     the row, from the last to the first
//	AX     the result, into which each row shifts its bit
//	Y0-Y3  shared
//	Y4     offset, four times
//	Y5     sparsity, four times
//	Y6     all bits but the sign, four times
TEXT ·rowsAVX2(SB), NOSPLIT, $0-12
	MOVQ         s+0(FP), DI
	VMOVUPD      (sieve_shared+0)(DI), Y0
	VMOVUPD      (sieve_shared+32)(DI), Y1
	VMOVUPD      (sieve_shared+64)(DI), Y2
	VMOVUPD      (sieve_shared+96)(DI), Y3
	VBROADCASTSD sieve_offset(DI), Y4
	VBROADCASTSD sieve_sparsity(DI), Y5
	VPCMPEQQ     Y6, Y6, Y6
	VPSRLQ       $1, Y6, Y6
	LEAQ         (15*128)(DI), SI
	MOVL         $15, CX
	XORL         AX, AX

next:
	FOUR(0, Y0, Y7)
	FOUR(32, Y1, Y8)
	FOUR(64, Y2, Y9)
	FOUR(96, Y3, Y10)

	// The row passes if the least value in some lane is at most the limit.
	VMINPD       Y8, Y7, Y7
	VMINPD       Y10, Y9, Y9
	VMINPD       Y9, Y7, Y7
	VBROADCASTSD sieve_limits(DI)(CX*8), Y8
	VCMPPD       $2, Y8, Y7, Y7
	VMOVMSKPD    Y7, DX

	// NEGL sets the carry if any lane passed, and ADCL shifts that in.
	NEGL DX
	ADCL AX, AX

	SUBQ $128, SI
	DECL CX
	JGE  next

	MOVL AX, ret+8(FP)
	VZEROUPPER
	RET
