# Packages: python3-cryptography-vectors

# NIST's Public Key Interoperability Test Suite, with its default settings. Every case gets all of the suite's CAs and CRLs.

BeforeAll {
    . $PSScriptRoot/Support.ps1
    $suite = '/usr/lib/python3/dist-packages/cryptography_vectors/x509/PKITS_data'
    $certificates = Get-ChildItem $suite/certs
    $arguments = @{
        CaFile           = "$suite/certs/TrustAnchorRootCertificate.crt"
        IntermediateFile = $certificates.Where({ $_.BaseName -cnotlike '*EE' }).FullName
        CrlFile          = (Get-ChildItem $suite/crls).FullName
        Purpose          = 'Any'
        At               = '2020-01-01Z'
    }
    $reports = $certificates.Where({ $_.BaseName -clike '*EE' }) | Test-CertificateChain @arguments -ErrorAction Stop

    # A case's name says whether it is valid, except in the section on policies.
    $invalid = '/(Invalid.*|DifferentPoliciesTest(4|5|7|8|9|12))EE\.crt$'
}

Describe 'PKITS' {
    It 'accepts no invalid path' {
        $cases = $reports | Where-Object Path -Match $invalid
        $cases | Should -HaveCount 121
        ($cases | Where-Object IsValid).Path | Should -BeNullOrEmpty
    }

    It 'accepts every valid path but the two with 1024-bit DSA keys' {
        $cases = $reports | Where-Object Path -NotMatch $invalid
        $cases | Should -HaveCount 102
        $refused = $cases | Where-Object -Not IsValid
        $refused.Path | Split-Path -LeafBase | Should -Be ValidDSAParameterInheritanceTest5EE, ValidDSASignaturesTest4EE
        $refused | ForEach-Object { $_.Findings.Code | Should -Contain WeakKey }
    }

    It 'names <Code> for <Cases>' -ForEach @(
        @{ Code = 'BadSignature'; Cases = 'Invalid(CA|EE)Signature' }
        @{ Code = 'Expired'; Cases = 'Invalid.*notAfterDate' }
        @{ Code = 'NotYetValid'; Cases = 'Invalid.*notBeforeDate' }
        @{ Code = 'UnknownIssuer'; Cases = 'InvalidNameChaining' }
        @{ Code = 'Revoked'; Cases = 'Invalid(Revoked|.*SerialNumber|deltaCRLTest[3469]|cRLIssuerTest3[124])' }
        @{ Code = 'RevocationUnknown'; Cases = 'Invalid(MissingCRL|BadCRL|WrongCRL|UnknownCRL|OldCRL|onlyContains|.*cRLSignFalse)' }
        @{ Code = 'NotACertificateAuthority'; Cases = 'Invalid(MissingbasicConstraints|cAFalse|.*keyCertSignFalse)' }
        @{ Code = 'PathTooLong'; Cases = 'Invalid.*pathLenConstraint' }
        @{ Code = 'NameConstraintViolation'; Cases = 'Invalid.*nameConstraints' }
        @{ Code = 'PolicyViolation'; Cases = 'Invalid.*Policy' }
        @{ Code = 'UnknownCriticalExtension'; Cases = 'InvalidUnknownCritical' }
    ) {
        $reports | Where-Object Path -Match $Cases | ForEach-Object { "$($_.Findings[0].Code)" } | Sort-Object -Unique | Should -Be $Code
    }
}
