@{
    RootModule           = 'bin/PSTransfer.psm1'
    RequiredAssemblies   = 'bin/PSTransfer.dll'
    FormatsToProcess     = 'bin/PSTransfer.Format.ps1xml'
    TypesToProcess       = 'bin/PSTransfer.Types.ps1xml'
    ModuleVersion        = '0.2.0'
    GUID                 = '6f0d3c5e-8b7a-4c19-9e42-51d7a0b3c8f6'
    Author               = 'The PSTransfer contributors'
    Copyright            = '(c) 2026 The PSTransfer contributors. MIT licence.'
    Description          = 'Does the job of curl with objects in and out, and explains every TLS failure with a safe fix.'
    PowerShellVersion    = '7.4'
    CompatiblePSEditions = 'Core'

    CmdletsToExport      = @(
        'Add-TransferTrust'
        'ConvertFrom-CurlCommand'
        'ConvertTo-CurlCommand'
        'Export-CertificateFile'
        'Export-TlsReport'
        'Find-InsecureTransfer'
        'Get-CaBundle'
        'Get-ServerCertificate'
        'Get-TransferTrust'
        'Invoke-RestTransfer'
        'Invoke-Transfer'
        'Invoke-WebTransfer'
        'New-CaBundle'
        'New-DevCertificate'
        'New-TransferSession'
        'Remove-TransferTrust'
        'Test-CertificateChain'
        'Test-TlsEndpoint'
    )
    FunctionsToExport    = @('Invoke-Curl')
    AliasesToExport      = @()
    VariablesToExport    = @()

    PrivateData          = @{
        PSData = @{
            Tags = 'curl', 'http', 'tls', 'certificate', 'download', 'PSEdition_Core', 'Windows', 'Linux', 'MacOS'
        }
    }
}
