#Requires -Modules PSTransfer

<#
.SYNOPSIS
Shows how to mock PSTransfer's commands. Any result is built from a hashtable, with hashtables for the objects inside it.

.EXAMPLE
Invoke-Pester ./Update-Tool.Tests.ps1
#>

BeforeAll {
    . $PSScriptRoot/Update-Tool.ps1
    $call = @{ Feed = 'https://tools.corp.test/latest.json'; Installed = '1.0'; OutFile = 'tool.zip' }

    Mock Test-TlsEndpoint { [PSTransfer.TlsEndpointReport] @{ IsValid = $true; DaysRemaining = 90 } }
    Mock Invoke-Transfer {
        [PSTransfer.TransferResult] @{
            StatusCode = 200
            Headers    = @{ 'Content-Type' = 'application/json' }
            Content    = '{ "version": "1.2", "url": "https://tools.corp.test/tool-1.2.zip", "sha256": "ab12" }'
        }
    }
}

Describe 'Update-Tool' {
    It 'downloads a newer version, with its checksum and verification on' {
        Update-Tool @call | Should -Be 'Updated'

        Should -Invoke Invoke-Transfer -Times 1 -Exactly -ParameterFilter { $OutFile -eq 'tool.zip' -and $Checksum -eq 'sha256:ab12' }
        Should -Invoke Invoke-Transfer -Times 0 -ParameterFilter { $SkipCertificateCheck }
    }

    It 'warns of a certificate that expires soon' {
        Mock Test-TlsEndpoint {
            [PSTransfer.TlsEndpointReport] @{
                IsValid       = $true
                DaysRemaining = 5
                Findings      = @{ Code = 'ExpiresSoon'; Severity = 'Warning' }
                Chain         = @{ Subject = 'CN=tools.corp.test' }, @{ Subject = 'CN=Corp Root CA' }
            }
        }

        (Update-Tool @call 3>&1)[0] | Should -BeLike '*CN=tools.corp.test has 5 days left*'
    }

    It 'comes back later when the feed is down' {
        Mock Invoke-Transfer {
            $failure = [PSTransfer.TransferException]::new('HttpError', 'The feed answered 503.')
            $failure.Result = @{ StatusCode = 503 }
            throw $failure
        }

        Update-Tool @call | Should -Be 'Later'
    }

    It 'stops at an untrusted server' {
        Mock Invoke-Transfer {
            $failure = [PSTransfer.TransferException]::new('PeerVerificationFailed', 'The root is not trusted.')
            $failure.Findings = @{ Code = 'UntrustedRoot'; Severity = 'Error' }
            throw $failure
        }

        (({ Update-Tool @call } | Should -Throw -PassThru).Exception.Findings.Code) | Should -Be 'UntrustedRoot'
    }
}
