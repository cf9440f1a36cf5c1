# The jobs by which a long list of parameters is ordered, in the syntax and at the top of a description.
# A group with For is only for those commands. A parameter goes to the first group that has it, and one that none has goes with the common ones.
@{
    Groups = @(
        @{
            Title = 'Common'
            For   = 'Invoke-*Transfer', 'New-TransferSession'
            Names = 'Uri', 'OutFile', 'Method', 'Headers', 'Body', 'ContentType', 'Form', 'InFile', 'Credential', 'Token', 'CaFile', 'Session',
            'WebSession', 'SessionVariable'
        }
        @{
            Title = 'Other sources'
            For   = 'Invoke-Transfer'
            Names = 'InputObject', 'Request', 'Metalink', 'Glob', 'Mirror'
        }
        @{
            Title = 'Downloading'
            For   = 'Invoke-*Transfer'
            Names = 'Checksum', 'ChecksumFile', 'Resume', 'PassThru', 'Range', 'IfModifiedSince', 'ThrottleLimit', 'Segments', 'OutputOption'
        }
        @{
            Title = 'File jobs'
            For   = 'Invoke-Transfer'
            Names = 'Recurse', 'Include', 'Exclude', 'Update', 'Prune', 'RemoveSource', 'MoveTo'
        }
        @{
            Title = 'Reading the answer'
            Names = 'Stream', 'FollowRelLink', 'MaximumFollowRelLink', 'SkipHttpErrorCheck', 'StatusCodeVariable', 'ResponseHeadersVariable'
        }
        @{
            Title = 'Logging in'
            For   = 'Invoke-*Transfer', 'New-TransferSession'
            Names = 'Authentication', 'UseDefaultCredentials', 'AllowUnencryptedAuthentication', 'AuthenticationOption'
        }
        @{
            Title = 'Trust'
            Names = 'CaFile', 'CaPath', 'CaCertificate', 'UseSystemStore', 'PinnedPublicKey', 'HostKeyFingerprint', 'FetchIntermediate', 'Revocation',
            'CrlFile', 'RequireStaple', 'AllowFinding', 'SkipCertificateCheck'
        }
        @{
            Title = 'Client certificate'
            Names = 'Certificate', 'CertificateFile', 'CertificateThumbprint', 'KeyFile', 'CertificatePassword'
        }
        @{
            Title = 'Time and retries'
            Names = 'TimeoutSec', 'ConnectionTimeoutSeconds', 'OperationTimeoutSeconds', 'MaximumRetryCount', 'RetryIntervalSec', 'RetryOption', 'LimitOption'
        }
        @{
            Title = 'Route'
            Names = 'Proxy', 'ProxyCredential', 'ProxyUseDefaultCredentials', 'ProxyTls', 'NoProxy', 'Resolve', 'ConnectTo', 'UnixSocket', 'RouteOption'
        }
        @{
            Title = 'HTTP'
            Names = 'UserAgent', 'HttpVersion', 'CustomMethod', 'TransferEncoding', 'DisableKeepAlive', 'SkipHeaderValidation', 'UseBasicParsing',
            'MaximumRedirection', 'AllowInsecureRedirect', 'PreserveAuthorizationOnRedirect', 'PreserveHttpMethodOnRedirect', 'RedirectOption', 'HttpOption'
        }
        @{
            Title = 'TLS'
            Names = 'UseTls', 'MinimumTlsVersion', 'MaximumTlsVersion', 'SslProtocol', 'CipherSuite', 'ServerName', 'TlsOption'
        }
        @{
            Title = 'Other protocols'
            Names = 'RemoteFileOption', 'FtpOption', 'SshOption', 'MailOption', 'MessagingOption', 'TftpOption', 'TelnetOption'
        }
        @{
            Title = 'Trying it out'
            Names = 'WhatIf', 'Confirm'
        }
    )
}
